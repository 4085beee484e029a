"""What a report holds, in no particular format. `assembly.document` makes it."""
