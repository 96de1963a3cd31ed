# Seven products on four machines, drawn as in section 5 of Tassouli and Lisser (2023).
name: profit-7x4
sense: maximize
confidence: 0.95
ambiguity: d1
objective:
  mean: [3.297, 2.955, 3.005, 3.47, 2.982, 2.153, 2.831]
constraints:
  - name: machine 1
    mean: [3.979, 2.334, 3.633, 2.459, 2.442, 2.083, 2.215]
    variance: [2.427, 2.955, 1.56, 1.63, 1.201, 2.841, 1.579]
    bound: 59.27
  - name: machine 2
    mean: [3.049, 2.483, 3.444, 3.774, 3.766, 2.218, 2.583]
    variance: [2.152, 1.256, 1.902, 1.292, 1.111, 1.676, 2.189]
    bound: 59.97
  - name: machine 3
    mean: [2.868, 2.363, 2.274, 3.318, 2.364, 2.573, 2.927]
    variance: [1.881, 1.698, 1.492, 2.339, 2.007, 1.488, 1.953]
    bound: 53.88
  - name: machine 4
    mean: [2.467, 3.794, 2.372, 3.731, 2.963, 3.102, 3.966]
    variance: [2.744, 2.276, 1.4, 1.804, 1.855, 1.298, 1.375]
    bound: 59.35
