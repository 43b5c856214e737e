# Kuznetsov's two coupled van der Pol oscillators: a Smale-Williams attractor of a forced flow.
system:
  variables: [x, u, y, v]
  parameters: {omega: 2*pi, A: 5, T: 6, eps: 0.5}   # a parameter may be a range: A: [4.99, 5.01]
  definitions: {pump: A*cos(2*pi*t/T)}              # optional named subexpressions, in order
  flow:                                             # time is t; the map is the flow from t = 0 to t = period
    x: omega*u
    u: -omega*x + (pump - x^2)*u + eps/omega*y*cos(omega*t)
    y: 2*omega*v
    v: -2*omega*y + (-pump - y^2)*v + eps/(2*omega)*x^2
  period: T
  coordinates:                                      # optional, linear; the grid and all results then use these
    x0: x/0.812
    x1: (u - 0.438*x)/0.721
    x2: y + 0.042*x - 0.226*u
    x3: v + 0.218*x - 0.029*u + 0.118*y
grid:
  domain: {x0: [-2, 2], x1: [-2, 2], x2: [-2, 2], x3: [-2, 2]}
  resolution: 7            # boxes of side 2^-7
enclose: {strategy: attractor, seed: [1, 0, 0, 0]}  # a point of the basin
cycles: {max_period: 6}
coords: {iterates: 2}      # optional; the paper's k in Algorithm 2
verify: {unstable: 1}      # Q = diag(+1 this many times, then -1)
