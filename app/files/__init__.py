"""Users' tables in, CSV and workbooks out."""
