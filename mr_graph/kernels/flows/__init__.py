"""The lightest cut between two sets of vertices, by a maximum flow."""
