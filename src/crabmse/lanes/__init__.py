"""A vector compiler: numpy code that is run on `Lanes` records itself, and becomes a loop over many runs at once.

A lane is one independent run. Every number becomes a vector of lanes, and every array a Python array of such
vectors, so a step unrolls into straight-line code. Zeros and ones cost nothing, and an operation asked for twice is
done once. In a step with `loops`, a long array is one node in place of many, and is worked out in a loop.

No instruction mixes lanes, and the order of operations does not depend on the values. A run therefore gives the same
bits whichever lane it is in and whatever its neighbours are.

Other folders use only the names below. docs/lanes.md has a worked example.

    values    Lanes, which numpy's functions accept       graph     the operations that they record
    control   loops that end when every lane is done      packing   constants as data, so that new ones compile nothing
    ports     a step's named inputs and outputs           loop      compile a step, and run it
    order     the order of the instructions               emit      the instructions, for LLVM
    native    the loop that numba compiles                cache     compiled code on disk
    streams   random numbers for a block of runs          sketch    operations kept for later, in numpy or in a step
    outline   whether two sketches do the same            sparse    matrices that are mostly zeros
    sweeps    the loops over long arrays                  arithmetic  doubles, or twice as many singles
    flags     how long one stays on or off                denormals   taking the tiniest singles as zero
    blocks    take every block of runs through that loop

Least squares, with a fit in every lane:

    chain        the problem: a start and a step          derivatives  of part of a sketch
    function     that part, compiled                      minimise     the solver, written with
    vectors      a numba type for all lanes at once
"""

from crabmse.lanes.arithmetic import ARITHMETICS, DOUBLE, SINGLE, WIDTH, Arithmetic, aligned, arithmetic_of
from crabmse.lanes.cache import cpu, helper, helpers_to_compile
from crabmse.lanes.chain import Chain, Effort, Link, Settled, Term
from crabmse.lanes.control import repeat
from crabmse.lanes.flags import streaks
from crabmse.lanes.graph import Node
from crabmse.lanes.loop import BlockByBlock, Loop, Output, PausingLoop, RaisedInside
from crabmse.lanes.outline import Outlines, Trace
from crabmse.lanes.packing import Packed, items_in, leaves, pack, substitute, unpack, with_leaves
from crabmse.lanes.ports import Frame, Ports, Rows, Shape, Written
from crabmse.lanes.sketch import RUN, STATE, STEP, Play, Sketch
from crabmse.lanes.sparse import Sparse, in_bands, product_of
from crabmse.lanes.streams import Streams
from crabmse.lanes.values import Array, Lanes, Long, Value, items_of, number_of, stacked
