"""The branches that the relations of the 2020 European Seismic Hazard Model share."""

# The five-point Gauss rule for a normal distribution, which ESHM20 uses for the level of the source.
STRESS_EPSILONS = {"VLow": -2.85697, "Low": -1.35563, "Mid": 0.0, "High": 1.35563, "VHigh": 2.85697}
# The ending of each branch's name in OpenQuake, with its epsilon of the source and its side of attenuation.
BRANCHES = {
    f"{stress}Stress{attenuation}Atten": (epsilon, side)
    for stress, epsilon in STRESS_EPSILONS.items()
    for attenuation, side in (("Fast", -1), ("Mid", 0), ("Slow", 1))
}
