"""What each key of a `job.ini` means to us, as of OpenQuake 3.26."""


def _keys(words: str) -> frozenset[str]:
    return frozenset(words.split())


OLD_SPELLINGS = {
    "quantile_hazard_curves": "quantiles",
    "site_model_csv": "site_model_file",
    "reqv_hdf5": "reqv_file",
    "amplification_file": "amplification_csv",
}

READ = _keys("""
    description calculation_mode sites sites_csv reference_vs30_value source_model_logic_tree_file
    source_model_file gsim_logic_tree_file gsim investigation_time intensity_measure_types_and_levels
    intensity_measure_types truncation_level maximum_distance width_of_mfd_bin poes quantiles random_seed
    site_model_file region region_grid_spacing reference_vs30_type reference_backarc source_nodes
    reference_depth_to_1pt0km_per_sec reference_depth_to_2pt5km_per_sec use_rates xvf
    horiz_comp_to_geom_mean minimum_magnitude minimum_distance reqv_file reqv_ignore_sources shift_hypo
    override_vs30 discard_trts source_id infer_occur_rates amplification_csv amplification_method
    soil_intensities reference_depth_to_1pt4km_per_sec
""")

# These are read by a disaggregation, and have no effect on a classical job.
DISAGGREGATION = _keys("""
    disagg_bin_edges distance_bin_width epsilon_star iml_disagg mag_bin_width num_epsilon_bins poes_disagg
""")

# These steer OpenQuake's output, speed or approximations, or give site values that no relation here reads.
WITHOUT_EFFECT = _keys("""
    area_source_discretization base_path cache collapse_gsim_logic_tree collapse_level collect_rlzs
    complex_fault_mesh_spacing concurrent_tasks coordinate_bin_width disagg_by_src disagg_outputs export_dir
    export_multi_curves exports floating_x_step floating_y_step hazard_maps ignore_encoding_errors
    individual_curves individual_rlzs master_seed max max_data_transfer max_hazard_curves
    max_potential_paths max_site_model_distance max_sites_disagg max_sites_per_tile mean mean_hazard_curves
    minimum_engine_version minimum_intensity num_rlzs_disagg number_of_logic_tree_samples oversampling
    pointsource_distance ps_grid_spacing rlz_index rupture_mesh_spacing
    sampling_method ses_seed siteid split_by_gsim split_sources split_time std std_hazard_curves strict
    tile_spec tiling uniform_hazard_spectra vs30_tolerance mosaic_model postproc_args postproc_func
""")

# These change the model or the sites, unless they are empty, zero or false. So does any other key that
# names a file.
UNSUPPORTED = _keys("""
    hazard_calculation_id hazard_curves_from_gmfs maximum_rupture_depth prefer_global_site_params
    region_constraint reqv rupture_dict site_class site_labels smlt_branch tectonic_region_type
    truncation_level_between truncation_level_within with_betw_ratio
""")
FILE_ENDINGS = ("_file", "_csv", "_hdf5")
SWITCHED_OFF = ("", "0", "0.0", "false", "none", "{}", "[]")
