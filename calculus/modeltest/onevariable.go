package modeltest

// oneVariable writes models with one grid variable, x, in many different ways.
var oneVariable = grammar{
	"model": {`
param g = <g>
names lo, hi
channel a, b, h
channel c in {0, 1}
plant P {
  granularity g
  state x = <start>
  state m = 0
  sensor s = 0
  sensor r = 0
  actuator u = 0
  evolve { let w = <noise>  <evolve>  <mode> }
  measure { s' = <reading>  <second> }
  invariant <invariant>
}
process Plain = read s(v). if <guard> then <on> else <off>
process Band(on) = read s(v).
  if v > 0.6 then write u(-0.3). tick. Band(1)
  else if v < -0.1 then write u(0.2). (if on == 1 then send a. tick. Band(0) else tick. Band(0))
  else tick. Band(on)
process Count(n) = read s(v). if <guard> then (if n == 2 then send a. tick. Count(0) else write u(<push>). tick. Count(n + 1)) else tick. Count(0)
process Late = read s(v). tick. if <guard> then write u(<push>). send b. Late else write u(<push>). Late
process Probe = read s(v). {0.75: [send h(v). tick. Probe] timeout Probe, 0.25: tick. Probe}
process Act = [recv h(v). if <guard> then write u(<push>). tick. Act else send a. tick. Act] timeout write u(0). Act
process Push(p) = read s(v). if <guard> then write u(p). tick. Push(p) else tick. Push(p)
process Obey = [recv c(k). read s(v). if k == 1 and <guard> then send a. tick. Obey else write u(k / 5). tick. Obey] timeout Obey
process Twice = read s(v). read s(z). if v == z and <guard> then write u(<push>). tick. Twice else send b. tick. Twice
process Vote = read s(v). read r(z). if <guard> and z > 0.2 then send a. write u(-0.2). tick. Vote else write u(0.1). tick. Vote
process Tell = read s(v). send a(v). write u(<follow>). tick. Tell
process Rise(old) = read s(v). if v > old then send a. tick. Rise(v) else tick. Rise(v)
system S = P with <controller>`},
	"g":     {"1"},
	"start": {"0", "0", "0.3", "-0.2"},
	"noise": {
		"uniform(-0.2, 0.2)", "uniform(-0.1, 0.3)", "uniform(0, 0.1)", "uniform(-0.15, 0.2)", "-uniform(-0.1, 0.2)", "uniform(u - 0.2, u + 0.1)",
		"uniform(-0.1, 0.1) + uniform(0, 0.2)", "uniform(0, 0.2) - uniform(0, 0.1)", "uniform(-0.3, 0.4) / 2", "0.1 * uniform(-0.8, 0.9)",
		"2 * uniform(-0.1, 0.1)", "3 * uniform(-0.1, 0) + uniform(0, 0.2)", "0.3 * uniform(-0.4, 0.4)", "0.37 * uniform(-0.5, 0.5)", "uniform(0, 0.1) + uniform(-0.2, 0.1) / 3",
		"{0.5: uniform(0, 0.2), 0.25: uniform(-0.2, 0), 0.25: 0}", "{1/3: 0.2, 2/3: -0.1}", "uniform(uniform(-0.2, -0.1), 0.2)",
		"normal(0, 0.05)", "normal(0.03, 0.04)", "-normal(0.02, 0.03) / 2", "normal(u, 0)", "max(uniform(-0.3, 0.2), -0.1)", "abs(normal(0, 0.04))",
		"(if uniform(0, 1) < 0.3 then 0.2 else uniform(-0.1, 0.1))", "uniform(0, 0.3)^2", "floor(uniform(-0.3, 0.3) * 5) / 10", "0.1", "0",
		"(if x > 0.2 then uniform(-0.3, 0.1) else uniform(0, 0.2))", "(if m == 1 then 0.1 else uniform(-0.2, 0.1))",
	},
	"drift": {
		"x + u", "x + u", "x + u", "x + u + m / 10", "0.9 * x + u", "x / 2 + u", "u - x", "2 * x + u", "x / 3 + 0.17", "x + 0.05", "-1.5 * x", "u", "x + u / 4",
		"x - 0.2 * x * x + u", "x - 0.3 * sqrt(abs(x)) + u", "x + 0.2 * sin(3 * x)", "abs(x) + u", "round(x) + u", "x % 0.4", "exp(x / 2) - 1",
		"min(x, 0.4) + u", "x + 0.01 / (x - 0.5)", "sqrt(x + 0.4) - 0.5", "x + ceil(4 * x) / 20", "x + 0.1 * ln(x + 0.6)",
	},
	"evolve": {
		"x' = <drift> + w", "x' = <drift> + w", "x' = <drift> + w", "x' = <drift> - w", "x' = max(-0.3, min(<drift> + w, 0.8))", "x' = min(<drift> + w, 0.55)",
		"let n = <drift> + w  x' = if n > 0.7 then 0 else n", "let n = <drift> + w  x' = if n < 0 then -n / 2 else n + 0.1", "x' = 0.8 * (<drift> + w)",
		"x' = max(<drift> + w, 0) + uniform(-0.1, 0)", "x' = {0.5: <drift> + w, 0.5: <drift>}", "x' = uniform(<drift> - 0.1, <drift> + 0.1)",
		"let n = <drift>  x' = uniform(n - 0.1, n + 0.2)", "x' = normal(x + u, 0.04)", "x' = if w > 0 then x + w else <drift>", "x' = floor(2 * (<drift> + w)) / 2",
		"x' = if x + w > 0.4 then x else x + w", "x' = x * (1 + w) + 0.1", "x' = (x + w) % 0.7", "x' = x + uniform(0, x)", "x' = {0.1: uniform(0, 0.5), 0.9: x + w}",
		"let p = min(abs(x), 1)  x' = {p: x - 0.2 + w, 1 - p: x + 0.1 + w}", "x' = {0.3 + x / 4: <drift>, 0.7 - x / 4: x + w}", "x' = if <drift> + w >= 1/3 then 0.1 else x + 0.1",
	},
	"mode": {
		"", "", "", "", "m' = if x > 0.3 then 1 else 0", "m' = {0.75: m, 0.25: 1 - m}", "m' = if w > 0 then 1 else 0", "m' = min(m + 1, 2)",
		"m' = if x + u + w > 0.4 then 1 else 0", "m' = x", "m' = floor(x)", "m' = if uniform(0, 0.4) < x then 1 else 0",
	},
	"reading": {
		"x", "x", "x + uniform(-0.1, 0.1)", "x + uniform(-0.1, 0.1)", "x - uniform(0, 0.2)", "{0.8: x + uniform(0, 0.1), 0.2: s}", "2 * x + uniform(0, 0.1)",
		"x / 2 + uniform(0, 0.1)", "x + normal(0, 0.03)", "max(x + uniform(-0.1, 0.1), 0)", "round(2 * x + uniform(-0.1, 0.1)) / 2", "x * x", "m",
		"if x + uniform(-0.1, 0.1) > 0.2 then 1 else 0", "uniform(0, 0.4)", "{0.9: x, 0.1: 0}", "r", "x + uniform(0, 0.1) + uniform(-0.1, 0)",
	},
	"second":    {"", "", "", "r' = x", "r' = x + uniform(0, 0.1)", "r' = s"},
	"invariant": {"-0.5 <= x and x <= 1", "-0.5 <= x and x <= 1", "abs(x) < 0.8", "x * x <= 0.5", "true", "x <= 0.9 and s > -0.6"},
	"guard":     {"v > 0.3", "v >= 0.2", "v < 0.15", "v == 0.2", "v != 0", "abs(v - 0.2) > 0.1", "2 * v + 1 > 1.5", "v * v > 0.05", "floor(3 * v) == 1", "v > 0 and v < 0.4"},
	"push":      {"-0.3", "-0.1", "0", "0.1", "0.2"},
	"follow":    {"0", "if v > 0.2 then -0.2 else 0.1", "-floor(2 * v) / 5", "(0.2 - v) / 2", "max(min(0.3 - v, 0.1), -0.1)"},
	"on":        {"write u(<push>). tick. Plain", "write u(<push>). tick^2. Plain", "send a. write u(<push>). tick. Plain", "[send a. nil] timeout Plain"},
	"off":       {"write u(0.2). tick. Plain", "tick. Plain", "tick. {0.5: Plain, 0.5: write u(<push>). Plain}"},
	"controller": {
		"Plain", "Plain", "Band(0)", "Count(0)", "Late", `((Probe || Act) \ {h})`, "(Push(0.2) || Push(-0.2))", "Obey", "(Obey || Push(0.1))", "Twice", "Vote", "Tell", "Rise(0)", "nil",
	},
	"event": {
		"sends(a)", "sends(a) or sends(b)", "deadlock", "x > 0.5", "x < -0.2 or deadlock", "writes(u, -0.3)", "s >= 0.4", "x == 0.2 and u > 0", "sends(a, 0.2)",
		"x * x > 0.2", "m == 1 and x < 0.2", "sends(b) and x > 0.1", "s > x",
	},
	"formula": {
		"always(x < 0.4, from = 1)", "until(x > -0.1, x > 0.2)", "eventually(x > 0.2 and next(x < 0.2))", "eventually(always(x > 0, to = 1))", "total(x) > 0.3", "peak(x) < 0.4",
		"final(x) > 0.1", "first(x > 0.2) >= 2", "always(not sends(a) or eventually(x < 0.2, to = 1))",
	},
	"quantity": {"x", "u", "abs(x - 0.2)", "x * x - u", "if x > 0.2 then 1 else 0", "1", "m - 3 * x", "max(x - 0.4, 0)", "if s > 0.2 then x else 0", "s", "1 / (x - 0.4)"},
}

// clustered changes oneVariable so that the states lie in clusters, far apart on a fine grid.
var clustered = grammar{
	"g": {"3"},
	"noise": {
		"{0.5: 0.2, 0.5: -0.1} + uniform(0, 0.002)", "{0.75: uniform(0, 0.003), 0.25: 0.3}", "2 * uniform(0, 0.001) - {0.5: 0, 0.5: 0.3}",
		"0.1 * floor(uniform(0, 0.002) * 1000) + uniform(0, 0.002) / 2", "{0.5: 0.1, 0.5: 0} + normal(0, 0.0003)",
	},
	"drift":   {"x + u", "x + u + m / 10", "0.9 * x + u", "u - x", "2 * x + u", "x - 0.2 * x * x + u"},
	"evolve":  {"x' = <drift> + w", "x' = max(-0.3, min(<drift> + w, 0.5))", "x' = {0.5: <drift> + w, 0.5: <drift>}"},
	"mode":    {"", "m' = if x > 0.3 then 1 else 0", "m' = {0.75: m, 0.25: 1 - m}"},
	"reading": {"x", "x + uniform(-0.001, 0.001)", "x + {0.5: 0, 0.5: 0.2} + uniform(0, 0.001)", "x / 2 + uniform(0, 0.001)"},
	"second":  {"", "r' = x"},
}
