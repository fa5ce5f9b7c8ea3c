# SPDX-License-Identifier: GPL-2.0
# jq reads a missing key as null, which is less than any number, adds as 0 and has a length of 0.
# These definitions make that an error. jq compiles each operator to a call, such as _less for <.

# The key is there, and its value is null.
def is_null($key): has($key) and .[$key] == null;

def known:
  if . == null or (type == "number" and isnan) then error("an operand is missing or null") else . end;
def members: if known | length == 0 then error("a list is empty") else map(known) end;
def alike(a; b):
  (a | known) as $a | (b | known) as $b |
  if ($a | type) == ($b | type) then [$a, $b] else error("\($a) and \($b) differ in type") end;

# A definition that used its own name would call itself, so the originals get other names first.
def jq_less: .[0] < .[1];
def jq_lesseq: .[0] <= .[1];
def jq_equal: .[0] == .[1];
def jq_plus: .[0] + .[1];
def jq_not: not;
def jq_length: length;
def jq_has($key): has($key);
def jq_add: add;
def jq_min: min;
def jq_max: max;
def jq_all: all;
def jq_any: any;

def _less(a; b): alike(a; b) | jq_less;
def _greater(a; b): alike(b; a) | jq_less;
def _lesseq(a; b): alike(a; b) | jq_lesseq;
def _greatereq(a; b): alike(b; a) | jq_lesseq;
def _equal(a; b): alike(a; b) | jq_equal;
def _notequal(a; b): alike(a; b) | jq_equal | jq_not;
def _plus(a; b): alike(a; b) | jq_plus;
def not: known | jq_not;
def length: known | jq_length;
def has($key): known | jq_has($key);
def add: members | jq_add;
def min: members | jq_min;
def max: members | jq_max;
def all: members | jq_all;
def all(condition): map(condition) | all;
def all(generator; condition): [generator | condition] | all;
def any: members | jq_any;
def any(condition): map(condition) | any;
def any(generator; condition): [generator | condition] | any;
