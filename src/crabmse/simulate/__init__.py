"""Run the model on vectors of lanes, under MPI, into HDF5 shards."""
