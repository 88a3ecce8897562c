"""Links anchors into candidate places for a read."""
