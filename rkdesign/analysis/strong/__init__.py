"""Linear strong stability: ‖R(Z)‖ ≤ 1 whenever Z + Zᵀ ⪯ 0 and ‖Z‖ ≤ c. docs/certificate.md has the arguments."""
