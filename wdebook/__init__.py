"""What the chapters share: data sets, test densities, simulation, figures and widgets."""
