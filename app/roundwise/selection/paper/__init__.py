"""The algorithms of Balkanski, Rubinstein and Singer (2018). docs/paper.md maps the paper to these files.

The paper's notation: f_S(R) is f(S ∪ R) − f(S); U(X) is the uniform distribution over blocks, the subsets of X
of size k/r; v* is a guess of OPT, the best value that k items can have.
"""
