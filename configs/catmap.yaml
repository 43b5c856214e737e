# A perturbed cat map: the whole torus is hyperbolic.
system:
  variables: [x, y]
  parameters: {eps: 0.03}
  map:
    x: 2*x + y + eps*sin(2*pi*x)
    y: x + y + eps*sin(2*pi*x)
grid:
  domain: {x: [0, 1], y: [0, 1]}
  periodic: [x, y]
  resolution: 5
enclose: {strategy: invariant}
cycles: {max_period: 4}
verify: {unstable: 1}
