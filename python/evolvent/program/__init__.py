"""Outside programs as models: their templates, processes and outputs."""
