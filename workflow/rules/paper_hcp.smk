def hcp_paper_files(one):
    return []
