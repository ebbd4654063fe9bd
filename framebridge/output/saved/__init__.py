"""The files in which orders and trees are saved, and which a person may edit.

`order_file.py` loads them, finds their sources, and drops what an edit has made untrue.
`order_json.py`, `order_csv.py` and `tree_json.py` hold the formats.
"""
