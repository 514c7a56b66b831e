"""What the module of a problem defines it with. Importing any of this is cheap."""
