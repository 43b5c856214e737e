# Kuznetsov's forced planar flow with an attractor of Plykin type.
system:
  variables: [x, y]
  parameters: {K: 1.9, eps: 0.72}
  definitions:
    s: sin(pi*t/2)
    alpha: pi/4*cos(pi*t/2)
    beta: pi/4*s
    r2: x^2 + y^2
    q: 1 - x^2 + y^2
    O1: (2*x*cos(alpha) + (1 - r2)*sin(alpha))/(1 + r2)^2
    O2: (-2*x*sin(beta) + (1 - r2)*cos(beta))/(1 + r2) + 1/sqrt(2)
  flow:
    x: -2*eps*y^2*O1*(cos(alpha) - x*sin(alpha)) + K*y*O2*(cos(beta) - x*sin(beta))*s
    y: eps*y*O1*(2*x*cos(alpha) + q*sin(alpha)) - K*O2*(x*cos(beta) + q/2*sin(beta))*s
  period: 4
grid:
  domain: {x: [-8, 8], y: [-8, 8]}
  resolution: 7
  max_resolution: 14
enclose: {strategy: attractor, seed: [0.5, 0.5]}
cycles: {max_period: 3}
verify: {unstable: 1}
