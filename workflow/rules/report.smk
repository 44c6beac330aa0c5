def report_files(one):
    return []
