// The males of the length-based analysis in TMB: the same equations, priors and parameters as crabmse's chain.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_MATRIX(survey);    // year by class: new shell, then old
  DATA_MATRIX(deaths);    // year by size
  DATA_MATRIX(growth);    // size reached by size left
  DATA_VECTOR(size);
  DATA_VECTOR(entering);  // the recruits' share in each size
  DATA_VECTOR(mature);
  DATA_VECTOR(centres);   // of the weak priors on the shared parameters
  DATA_SCALAR(delay);     // from the survey to the fishery
  DATA_SCALAR(sd);
  DATA_SCALAR(added);
  DATA_SCALAR(weak_sd);
  DATA_SCALAR(recruitment_sd);
  PARAMETER_VECTOR(shared);  // logarithms of M, the molting midpoint and slope, the first scale and mean recruitment
  PARAMETER_VECTOR(log_recruits);

  int years = survey.rows(), sizes = size.size();
  Type objective = 0.5 * ((shared - centres) * (shared - centres)).sum() / (weak_sd * weak_sd);
  vector<Type> deviations = (log_recruits - shared(4)) / recruitment_sd;
  objective += 0.5 * (deviations * deviations).sum();

  Type before = exp(-exp(shared(0)) * delay), after = exp(-exp(shared(0)) * (1 - delay));
  vector<Type> molting = Type(1) / (Type(1) + exp(exp(shared(2)) * (size - exp(shared(1)))));
  vector<Type> fresh(sizes), old(sizes), molters(sizes);
  for (int l = 0; l < sizes; l++) {
    fresh(l) = survey(0, l) * exp(shared(3));
    old(l) = survey(0, sizes + l) * exp(shared(3));
  }
  for (int t = 0; t < years; t++) {
    for (int l = 0; l < sizes; l++) {
      Type one = log((fresh(l) + added) / (survey(t, l) + added)) / sd;
      Type other = log((old(l) + added) / (survey(t, sizes + l) + added)) / sd;
      objective += 0.5 * (one * one + other * other);
    }
    if (t == years - 1) break;
    for (int l = 0; l < sizes; l++) {
      Type left = (fresh(l) + old(l)) * before - deaths(t, l);
      left = CppAD::CondExpGt(left, Type(0), left, Type(0)) * after;
      molters(l) = left * molting(l);
      old(l) = left - molters(l);
    }
    fresh = entering * exp(log_recruits(t));
    for (int to = 0; to < sizes; to++)
      for (int from = 0; from <= to; from++)
        if (asDouble(growth(to, from)) > 0) fresh(to) += growth(to, from) * molters(from);
  }
  Type mature_males = (mature * (fresh + old)).sum();
  REPORT(mature_males);
  return objective;
}
