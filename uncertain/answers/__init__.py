"""The expression graph, and the routes from it to an answer."""
