"""Converting between the bytes of files and blocks of edges. No graph algorithm belongs here."""
