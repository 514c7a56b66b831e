"""Strong components: the sets of vertices that all reach each other along arcs."""
