- id: casvet
  name: casvet
  description: Find faults in Go code that uses compare-and-swap.
  language: golang
  entry: casvet
  types: [go]
  exclude: (^|/)(testdata|vendor)/
  # casvet maps the files to their packages and spreads those over the cores itself.
  require_serial: true
