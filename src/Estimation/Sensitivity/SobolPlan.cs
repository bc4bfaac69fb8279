using Salmon.Estimation.Experiments;
using Salmon.Models.Language;
using Salmon.Models.Solvers;

namespace Salmon.Estimation.Sensitivity;

/// <summary>
/// The inputs among which an experiment's variance is shared: each parameter that is drawn once a run, and then, as one more,
/// all that is drawn at each step. Threads share it.
/// </summary>
internal sealed class SobolPlan
{
    private const double Tightening = 100;
    private const double TightestRtol = 1e-14;

    // The tighter tolerance needs about three times the steps.
    private const int MoreSteps = 4;

    /// <param name="runs">The base sample of each cell.</param>
    public SobolPlan(Experiment experiment, long runs)
    {
        Experiment = experiment;
        Runs = runs;
        if (experiment.Model.Kind == ModelKind.Ode)
        {
            var setup = experiment.Compiled.Setup;
            var solver = setup.Solver;
            var tighter = new SolverOptions(
                Math.Max(TightestRtol, solver.Rtol / Tightening),
                Math.Max(Troughs.Bottom, solver.Atol / Tightening),
                MoreSteps * solver.MaxSteps
            );
            Precise = new Experiment(setup with { Solver = tighter }, experiment.Grid, null, experiment.Design, experiment.Times);
        }
    }

    public Experiment Experiment { get; }

    /// <summary>For an ODE, the same runs solved with tighter tolerances. The difference measures the solver's error.</summary>
    public Experiment? Precise { get; }

    public long Runs { get; }

    public int Parameters => Experiment.ParameterLaws.Count;

    /// <summary>Whether anything is drawn at each step, by the job or by the model.</summary>
    public bool HasNoise => Experiment.StepDraws.Count > 0 || Experiment.HasRandomTerms;

    public int Inputs => Parameters + (HasNoise ? 1 : 0);

    /// <summary>The two base samples, and a mixed one for each input.</summary>
    public int RunsForBase => Inputs + 2;
}
