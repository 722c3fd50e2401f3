"""Tables as spreadsheets save them: places, matrices and lists of pairs."""
