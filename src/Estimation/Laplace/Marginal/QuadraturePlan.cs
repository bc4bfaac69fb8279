using Salmon.Estimation.Laplace.Slopes;
using Salmon.Models.Densities.Tapes;

namespace Salmon.Estimation.Laplace.Marginal;

/// <summary>Blocks of hidden values, all of one size, that are independent given the parameters and are not normal.</summary>
/// <param name="Tape">
/// Its inputs are the hidden values, the parameters, and a weight for each block's terms. So its slope in a weight is that
/// block's log density.
/// </param>
internal sealed record QuadraturePlan(int[][] Blocks, TapePlan Tape)
{
    private const int NodesForOne = 41;
    private const int NodesForEachOfTwo = 15;

    // The cost of one likelihood, at which a fit with its profiles takes some tens of seconds.
    private const double MostOperationsForPairs = 1e8;

    // A change in curvature that is more than rounding.
    private const double LeastChange = 1e-9;

    public int Size => Blocks[0].Length;

    public int Nodes => Size == 1 ? NodesForOne : NodesForEachOfTwo;

    /// <summary>The cost of one likelihood, as a multiple of that of Laplace's approximation alone.</summary>
    public double RelativeCost => RelativeCostOf(Size);

    /// <param name="joint">The tape of the joint density.</param>
    public static QuadraturePlan[] AllOf(LaplaceModel model, TapeRequest joint)
    {
        int hidden = model.Hidden.Length;
        int[] owners = Owners(joint, hidden);
        int mostSize = RelativeCostOf(2) * model.Plan.Operations <= MostOperationsForPairs ? 2 : 1;
        var blocks = Enumerable.Range(0, hidden).GroupBy(index => owners[index]).Select(block => block.ToArray());
        List<int[]> small = [.. blocks.Where(block => block.Length <= mostSize)];
        bool[] isCurved = small.Count > 0 ? WhereCurvatureChanges(model) : [];
        QuadraturePlan PlanOf(int[][] same)
        {
            var graph = joint.Graph.Copy();
            var weights = same.ToDictionary(block => owners[block[0]], _ => graph.Add(new DatumNode(0)));
            var terms =
                from term in joint.Terms.Zip(owners[hidden..])
                where weights.ContainsKey(term.Second)
                let inputs = term.First.Inputs
                select new Application(term.First.Form * Form.Slot(inputs.Length), [.. inputs, weights[term.Second]]);
            var request = new TapeRequest(graph, [.. joint.Inputs, .. same.Select(block => weights[owners[block[0]]])]) { Terms = [.. terms] };
            return new QuadraturePlan(same, TapePlan.Of(request, model.Library.Forms));
        }

        var curved = small.Where(block => Array.Exists(block, index => isCurved[index]));
        return [.. curved.GroupBy(block => block.Length).Select(same => PlanOf([.. same]))];
    }

    // Each point takes two passes over the tape, and a likelihood with its Hessians is worth about eight.
    private static double RelativeCostOf(int size) => (size == 1 ? NodesForOne : NodesForEachOfTwo * NodesForEachOfTwo) / 4.0;

    /// <summary>For each hidden value and then each term, a number that those of one block share; -1 for a term of none.</summary>
    private static int[] Owners(TapeRequest joint, int hidden)
    {
        int[] parents = [.. Enumerable.Range(0, hidden)];
        int[] owners = new int[joint.Graph.Count];
        Array.Fill(owners, -1);
        int RootOf(int index)
        {
            while (index >= 0 && parents[index] != index)
            {
                parents[index] = parents[parents[index]];
                index = parents[index];
            }

            return index;
        }

        int Join(int[] inputs)
        {
            int root = -1;
            foreach (int input in inputs)
            {
                int other = RootOf(owners[input]);
                root = root < 0 ? other : root;
                if (other >= 0)
                {
                    parents[other] = root;
                }
            }

            return root;
        }

        for (int index = 0; index < hidden; index++)
        {
            owners[joint.Inputs[index]] = index;
        }

        foreach (int node in joint.Graph.Ancestors(joint.Terms.SelectMany(term => term.Inputs)))
        {
            owners[node] = Math.Max(owners[node], Join(joint.Graph[node].Inputs));
        }

        int[] ofTerms = [.. joint.Terms.Select(term => Join(term.Inputs))];
        return [.. Enumerable.Range(0, hidden).Concat(ofTerms).Select(RootOf)];
    }

    // A normal value's curvature is the same everywhere. A parameter that starts at 0 is moved, since it could hide a curve.
    private static bool[] WhereCurvatureChanges(LaplaceModel model)
    {
        const double NearZero = 0.01;
        var tape = new HessianTape(model.Plan);
        var pattern = model.Plan.Pattern;
        Array.ConvertAll(model.ValuesAt(model.Start), value => value == 0 ? NearZero : value).CopyTo(tape.Parameters);
        double[] PrecisionAt(double shift)
        {
            double[] precision = new double[pattern.Rows.Length];
            Array.ConvertAll(model.HiddenStart, start => start + shift).CopyTo(tape.Hidden);
            tape.Forward();
            tape.AssembleInner(precision);
            return precision;
        }

        double[] central = PrecisionAt(0);
        double[][] others = [PrecisionAt(-3), PrecisionAt(0.7), PrecisionAt(3)];
        bool IsSteady(int entry) => Array.TrueForAll(others, other => Math.Abs(other[entry] - central[entry]) < LeastChange * central[entry]);
        return [.. Enumerable.Range(0, pattern.Size).Select(index => !IsSteady(pattern.EntryOf(index, index)))];
    }
}
