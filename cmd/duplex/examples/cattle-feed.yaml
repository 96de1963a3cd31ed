# The cheapest feed mix: problem 73 of Hock and Schittkowski (1981).
# At this confidence the robust factor equals their 1.645.
name: cattle-feed
sense: minimize
confidence: 0.7301691165062297
ambiguity: d1
variables: [barley, oats, sesame, groundnut meal]
objective:
  mean: [24.55, 26.75, 39, 40.5]
constraints:
  - name: protein
    mean: [12, 11.9, 41.8, 52.1]
    variance: [0.28, 0.19, 20.5, 0.62]
    relation: ">="
    bound: 21
  - name: fat
    mean: [2.3, 5.6, 11.1, 1.3]
    relation: ">="
    bound: 5
  - name: whole
    mean: [1, 1, 1, 1]
    relation: "="
    bound: 1
