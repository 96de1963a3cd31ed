# The best mean weekly return of 28 Dow Jones stocks, if a week's loss is to stay
# within 8% with a probability of 90%. docs/problems.md says how to make early.csv.
# Data: Bruni, Cesarone, Scozzari and Tardella (2016), CC BY 4.0.
name: dow-jones
sense: maximize
confidence: 90%
objective: {samples: early.csv}
constraints:
  - {name: weekly return, samples: early.csv, relation: ">=", bound: -8%}
  - name: fully invested
    mean: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]
    relation: "="
    bound: 1
