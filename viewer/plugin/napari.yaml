name: lrrs
display_name: lrrs
categories: [Measurement, Visualization]
contributions:
  commands:
    - id: lrrs.read
      title: Open a measurement, a result or a lot
      python_name: lrrs.viewer.plugin.reader:get_reader
    - id: lrrs.dock
      title: Analyse, check, inspect and save
      python_name: lrrs.viewer.plugin.panels.dock:Dock
    - id: lrrs.write_netcdf
      title: Save the result as NetCDF
      python_name: lrrs.viewer.plugin.writers:write_netcdf_layers
    - id: lrrs.write_tiff
      title: Save a map as TIFF
      python_name: lrrs.viewer.plugin.writers:write_tiff_layer
    - id: lrrs.write_report
      title: Save the report
      python_name: lrrs.viewer.plugin.writers:write_report_layers
    - id: lrrs.luminescence_sample
      title: Simulate a luminescence measurement
      python_name: lrrs.viewer.plugin.reader:luminescence_sample
    - id: lrrs.cello_sample
      title: Simulate a CELLO measurement
      python_name: lrrs.viewer.plugin.reader:cello_sample
    - id: lrrs.irradiation_sample
      title: Simulate a spot scan
      python_name: lrrs.viewer.plugin.reader:irradiation_sample
  readers:
    - command: lrrs.read
      filename_patterns: ["*.toml", "*.nc", "*.zarr"]
      accepts_directories: true
  writers:
    - command: lrrs.write_netcdf
      display_name: result as NetCDF
      layer_types: ["image*", "labels*", "points*", "shapes*", "vectors*"]
      filename_extensions: [".nc"]
    - command: lrrs.write_tiff
      display_name: map as TIFF with its pixel size
      layer_types: ["image"]
      filename_extensions: [".tif", ".tiff"]
    - command: lrrs.write_report
      display_name: report
      layer_types: ["image*", "labels*", "points*", "shapes*", "vectors*"]
      filename_extensions: [".html"]
  widgets:
    - command: lrrs.dock
      display_name: Series resistance
  sample_data:
    - command: lrrs.luminescence_sample
      key: luminescence
      display_name: Luminescence (simulated)
    - command: lrrs.cello_sample
      key: cello
      display_name: CELLO (simulated)
    - command: lrrs.irradiation_sample
      key: irradiation
      display_name: Spot scan (simulated)
