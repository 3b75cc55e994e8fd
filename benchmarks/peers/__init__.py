"""emgc beside its peers: the same trained models, the same compiler and the same simulator."""
