# Copy this file to your repository and run `golangci-lint custom`.
version: v2.15.0
plugins:
  - module: github.com/casvet/casvet
    import: github.com/casvet/casvet/analyzer/golangci
    path: ../casvet # your checkout of casvet
