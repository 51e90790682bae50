packages:
  - packages/*
  - test
onlyBuiltDependencies:
  - esbuild
ignoredBuiltDependencies:
  - "@parcel/watcher"
  - msgpackr-extract
