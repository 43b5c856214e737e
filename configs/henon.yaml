# The area-preserving Henon map at a = 5.4: a hyperbolic invariant set that is not a full horseshoe.
system:
  variables: [x, y]
  parameters: {a: 5.4, b: -1}
  map:
    x: 1 + y - a*x^2
    y: b*x
grid:
  domain: {x: [-1, 1], y: [-1, 1]}
  resolution: 8
  max_resolution: 16
enclose: {strategy: invariant}
cycles: {max_period: 6}
verify: {unstable: 1}
