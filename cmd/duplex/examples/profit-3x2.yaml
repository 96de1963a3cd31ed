# Three products on two machines: small enough to read the whole deck.
name: profit-3x2
sense: maximize
confidence: 0.95
ambiguity: d1
objective:
  mean: [2.625, 2.449, 2.364]
constraints:
  - name: machine 1
    mean: [3.72, 3.715, 2.207]
    variance: [1.578, 2.323, 2.403]
    bound: 54.39
  - name: machine 2
    mean: [2.963, 3.48, 2.878]
    variance: [2.92, 1.619, 1.224]
    bound: 52.53
