def synthetic_paper_files(one):
    return []
