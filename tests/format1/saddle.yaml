# A forced saddle: one hyperbolic periodic orbit, and a proof that takes a moment.
system:
  variables: [x, y]
  flow: {x: x + 0.2*y^2 + 0.1*cos(2*pi*t), y: -y + 0.2*x^2}
  period: 1
grid: {domain: {x: [-1, 1], y: [-1, 1]}, resolution: 4}
cycles: {max_period: 2}
