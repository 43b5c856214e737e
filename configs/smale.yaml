# The Smale solenoid: an attractor of an explicit map of the solid torus.
system:
  variables: [x, y, t]
  map: {x: 0.1*x + 0.5*cos(2*pi*t), y: 0.1*y + 0.5*sin(2*pi*t), t: 2*t}
grid:
  domain: {x: [-1, 1], y: [-1, 1], t: [0, 1]}
  periodic: [t]
  resolution: 4
enclose: {strategy: attractor, seed: [0, 0, 0.3]}
cycles: {max_period: 3}
verify: {unstable: 1}
