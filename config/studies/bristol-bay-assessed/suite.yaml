title: Bristol Bay red king crab, with its assessment in the loop
description: Whether errors that stand in for an assessment lead to the same strategy as the assessment itself.
