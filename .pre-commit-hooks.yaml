- id: meth-fmt
  name: meth fmt
  description: Lay methlang rule files out in the one style.
  entry: meth fmt
  language: python
  files: \.meth$
- id: meth-check
  name: meth check
  description: Find errors and likely mistakes in methlang rule files.
  entry: meth check --strict
  language: python
  files: \.meth$
  require_serial: true
