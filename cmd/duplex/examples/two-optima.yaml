# Two local optima: a single network can come to rest at the worse one.
name: two-optima
sense: maximize
confidence: 0.6
ambiguity: d1
objective:
  mean: [1.8, 1.8]
constraints:
  - mean: [0, 2.7]
    variance: [5.37, 0.01]
    bound: 41
  - mean: [0, 0.7]
    variance: [0.04, 1.65]
    bound: 39
