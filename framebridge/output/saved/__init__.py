"""The files in which orders and trees are saved, and which a person may edit.

`order_file.py` loads them and finds their sources. `order_json.py`, `order_csv.py` and
`tree_json.py` hold the formats, and `reconciliation.py` drops what an edit has made untrue.
"""
