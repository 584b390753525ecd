"""Computing every decision again. Start with `verdict`, which runs `replayer` over a bundle."""
