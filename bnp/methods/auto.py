from dataclasses import replace
from bnp.methods import branch_and_price
METHOD = replace(branch_and_price.METHOD, name="auto")
