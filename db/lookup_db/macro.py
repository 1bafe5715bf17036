MACRO="exact_pvalue"
def macro_statement(conventions, catalogue):
    return "CREATE MACRO exact_pvalue(x) AS x"
