"""A vector compiler: numpy code that is run on `Lanes` records itself, and becomes a loop over many runs at once.

A lane is one independent run. Every number becomes a vector of WIDTH lanes, and every array a Python array of such
vectors, so a step unrolls into straight-line code. Zeros and ones cost nothing, and an operation asked for twice is
done once.

No instruction mixes lanes, and the order of operations does not depend on the values. A run therefore gives the same
bits whichever lane it is in and whatever its neighbours are.

    values    Lanes, which numpy's functions accept       graph     the operations that they record
    control   loops that end when every lane is done      packing   constants as data, so that new ones compile nothing
    ports     a step's named inputs and outputs           loop      compile a step, and run it
    order     the order of the instructions               emit      the instructions, for LLVM
    native    the loop that numba compiles                cache     compiled code on disk
    streams   random numbers for a block of runs          sketch    operations kept for later, in numpy or in a step
    outline   whether two sketches do the same

Least squares, with a fit in every lane:

    chain        the problem: a start and a step          derivatives  of part of a sketch
    function     that part, compiled                      minimise     the solver, written with
    vectors      a numba type for all lanes at once
"""

WIDTH = 16  # lanes in a block: two AVX-512 vectors, so that one works while the other waits
