"""The service layer's answers had a typed dictionary each. They were, and are, plain dictionaries."""

from stochrate.service.answers import Answer

ComparedPrice = Answer
BlackScholesPrice = Answer
PriceAnswer = Answer
KeyRate = Answer
Hedge = Answer
GreeksAnswer = Answer
Adjustments = Answer
BiasAnswer = Answer
SurfaceAxis = Answer
SurfaceAnswer = Answer
BatchAnswer = Answer
TermStructureAnswer = Answer
RowError = Answer
ImpliedVolatilityAnswer = Answer
SimulatedGreeks = Answer
WithGreeks = Answer
SimulatedComparison = Answer
Estimate = Answer
SamplePaths = Answer
DeterministicRates = Answer
SimulationExtras = Answer
SimulationResult = Answer
ParameterEntry = Answer
Support = Answer
ProcessEntry = Answer
ModelEntry = Answer
ModelsAnswer = Answer
HistoryAnswer = Answer
CurveAnswer = Answer
OptionsAnswer = Answer
SwaptionsAnswer = Answer
VolatilityCurveAnswer = Answer
ChainAnswer = Answer
Shaped = Answer
