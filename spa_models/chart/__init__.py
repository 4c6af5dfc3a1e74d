"""From a grammar to spiking neurons: `normal_form`, `forest`, `wiring`, then `pools`."""
