"""Parts of an agent report that only some scenarios have.

Each module has ``blocks(results)``, which is empty where the results lack its tables.
"""
