"""The river: cells, links, and the Mesa space over them."""
