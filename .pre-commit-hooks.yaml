- id: ra-check
  name: ra check
  description: Test every risk adjustment spec against IFRS 17 B91 and its own expect lines.
  entry: ra check
  # Every spec is checked, since a changed data file or include moves specs that were not edited.
  args: ["."]
  pass_filenames: false
  language: python
  files: '(?i)\.(ra|csv|tsv|tab|psv|txt|dat|prn|xls[xmb]?|xlt[xm]|ods|parquet|pq|xml|xtbml)$'
