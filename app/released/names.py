"""Where the modules and names of earlier releases are now. Old paths are within `app`."""

_BASE = ("checkpoints", "cores", "encoding", "errors", "flattening", "limits", "problems", "text")
_LIBRARY = ("answers", "bulk", "calibration", "pricing", "service", "tables")

# Modules and whole packages that kept their contents.
MOVED = {
    **{name: f"stochrate.base.{name}" for name in _BASE},
    **{name: f"stochrate.{name}" for name in _LIBRARY},
    "cli": "stochrate.cli",
    "forwarding": "app.released.paths",
    "portfolio": "stochrate.books",
    "pricing.fused": "app.released.fused",
}

_PRICING = "stochrate.pricing"
_FIRST_CONTRACTS = ("base", "vanilla", "digital", "piecewise_linear", "asian", "barrier")
# Further modules in which an old module's names are looked up.
SPLIT = {
    "pricing.contracts": [f"{_PRICING}.contracts.{name}" for name in _FIRST_CONTRACTS],
    "pricing.curve_quotes": [f"{_PRICING}.market.curve_quotes"],
    "pricing.curves": [f"{_PRICING}.market.curves"],
    "pricing.dates": [f"{_PRICING}.market.dates"],
    "pricing.decay": [f"{_PRICING}.numerics.decay"],
    "pricing.diffusion": [f"{_PRICING}.rates.ckls.process"],
    "pricing.fields": [f"{_PRICING}.ranges", f"{_PRICING}.schema"],
    "pricing.forward_gaussian": [f"{_PRICING}.rates.gaussian.wilhelm"],
    "pricing.gaussian": [
        f"{_PRICING}.rates.gaussian.lognormal",
        f"{_PRICING}.rates.gaussian.factors",
    ],
    "pricing.numeric": [f"{_PRICING}.numerics.arrays", f"{_PRICING}.numerics.compiling"],
    "pricing.steps": [f"{_PRICING}.market.steps"],
    "pricing.stock": [f"{_PRICING}.market.stock"],
    "service.answers": ["app.released.answers"],
    "service.pricing": ["app.released.answers"],
}

_FUSED = "app.released.fused"
RENAMED = {
    "pricing.contracts.KINDS": f"{_PRICING}.contracts.CONTRACTS",
    "pricing.contracts.paths.CertainRateStock": f"{_PRICING}.contracts.paths.DeterministicRateStock",
    "pricing.curves.MeanPath": f"{_FUSED}.FusedMeanPath",
    "pricing.dates.Calendar": f"{_PRICING}.market.dates.DateConvention",
    "pricing.diffusion.DiffusionRates": f"{_FUSED}.FusedCkls",
    "pricing.diffusion.NEGLIGIBLE_SPREAD": f"{_PRICING}.dynamics.parts.NEGLIGIBLE_DEVIATION",
    "pricing.dynamics.Dynamics": f"{_FUSED}.Fused",
    "pricing.fields.calendar_of": f"{_PRICING}.ranges.current_convention",
    "pricing.forward_gaussian.ForwardGaussianRates": f"{_FUSED}.FusedForwardGaussian",
    "pricing.gaussian.Factor": f"{_FUSED}.FusedFactor",
    "pricing.gaussian.GaussianRates": f"{_FUSED}.FusedGaussian",
}
