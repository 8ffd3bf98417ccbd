title: An abalone zone of 56 populations
description: The worked example of aMSE (Haddon, Mundy, Dichmont and Burnell), with 5,880 classes in eight units.
order: [strategies, constant-catch]
