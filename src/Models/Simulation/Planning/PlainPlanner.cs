using Salmon.Models.Expressions;
using Salmon.Models.Kernels;
using Salmon.Models.Language;
using Salmon.Models.Simulation.Passes;
using Salmon.Models.Solvers;

namespace Salmon.Models.Simulation.Planning;

/// <summary>Plans a plain model: one kernel to start, one to observe, and one to take a step.</summary>
internal static class PlainPlanner
{
    public static StepPlan Plan(ModelSetup setup, FrameLayout layout)
    {
        var lines = setup.Series.ToDictionary(series => series.Name, series => series.Line);
        var model = setup.Folded().Substitute(lines.GetValueOrDefault);
        Output[] outputs = [.. model.Outputs.Where(output => setup.Recorded.Contains(output.Name))];
        string[] names = [.. model.States.Select(state => state.Name)];

        var hoisted = new List<(string Row, Expr Value)>();
        Expr[] varying = [.. model.States.Select(state => state.Change), .. outputs.Select(output => output.Value)];
        if (model.Kind != ModelKind.Static)
        {
            varying = Hoisting.Hoist(varying, name => !setup.PerRun.Contains(name), hoisted);
        }

        var start = new Kernel(layout, [.. model.States.Select(state => (state.Name, state.Start)), .. hoisted]);
        var observe = new Kernel(layout, outputs.Select((output, i) => (output.Name, varying[names.Length + i])));
        var step = new Kernel(layout, model.Kind == ModelKind.Map ? names.Zip(varying) : []);
        OdeSolver? solver = null;
        if (model.Kind == ModelKind.Ode)
        {
            var system = new OdeSystem(names, varying[..names.Length], model.Time, setup.Solver)
            {
                IsSteady = name => setup.PerRun.Contains(name) || Hoisting.IsHoisted(name),
            };
            solver = new OdeSolver(system, layout);
        }

        var observed = setup.Model.Outputs.Where(output => setup.Recorded.Contains(output.Name)).Select(output => output.Value);
        return new StepPlan(new KernelPass(start), new KernelPass(observe), new KernelPass(step), names, solver)
        {
            UsesTime = ExprGraph.InOrder(model.Expressions).Contains(Model.T),
            UsedAtEnd = ExprGraph.Variables(observed).ToHashSet(),
        };
    }
}
