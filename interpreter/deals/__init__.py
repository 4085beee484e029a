"""From a deal file and its data to the facts that rules read."""
