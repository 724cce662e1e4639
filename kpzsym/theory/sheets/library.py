"""The few functions that exported code must bring along, as Python or C lacks them."""

# Python's own raise an error where C's give infinity, as in 1/(1 + exp(1000)), which is 0.
# The polygamma function is Hurwitz's ζ(n + 1, x), summed by the Euler–Maclaurin formula.
PYTHON = {
    "exp": """
def exp(x):
    return math.inf if x > 709.78 else math.exp(x)
""",
    "cosh": """
def cosh(x):
    return math.inf if abs(x) > 710.47 else math.cosh(x)
""",
    "sinh": """
def sinh(x):
    return math.copysign(math.inf, x) if abs(x) > 710.47 else math.sinh(x)
""",
    "power": """
def power(x, y):
    try:
        return math.pow(x, y)
    except OverflowError:
        return math.pow(math.copysign(1, x), y) * math.inf
""",
    "polygamma": """
def polygamma(n, x):
    if x < -1e6:
        return math.nan
    total = 0.0
    while x < 30:
        total += x ** -(n + 1)
        x += 1
    total += (x**-n / n if n else -math.log(x)) + x ** -(n + 1) / 2
    term = (n + 1) * x ** -(n + 2)
    for k, divisor in enumerate((12, -720, 30240, -1209600, 47900160)):
        total += term / divisor
        term *= (n + 2 * k + 2) * (n + 2 * k + 3) / (x * x)
    return (-1) ** (n + 1) * math.factorial(n) * total
""",
}
C = {
    "polygamma": """
static double polygamma(int n, double x)
{
    const double divisors[] = {12, -720, 30240, -1209600, 47900160};
    double total = 0;
    if (x < -1e6) return NAN;
    for (; x < 30; x += 1) total += pow(x, -n - 1);
    total += (n ? pow(x, -n) / n : -log(x)) + pow(x, -n - 1) / 2;
    double term = (n + 1) * pow(x, -n - 2);
    for (int k = 0; k < 5; k++) {
        total += term / divisors[k];
        term *= (n + 2 * k + 2) * (n + 2 * k + 3) / (x * x);
    }
    return (n % 2 ? 1 : -1) * tgamma(n + 1) * total;
}
""",
}
