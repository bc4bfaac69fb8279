namespace Salmon.Models.Densities.Tapes;

/// <summary>Makes a <see cref="TapePlan"/>: keeps what is needed, parts data from unknowns, and gives every value a cell.</summary>
internal sealed class TapePlanner
{
    private readonly TapeRequest request;
    private readonly FormLibrary library;
    private readonly Graph graph;
    private readonly HashSet<int> inputs;
    private readonly HashSet<int> active = [];
    private readonly Dictionary<int, int> cells = [];
    private readonly List<double> startingCells = [];

    public TapePlanner(TapeRequest request, FormLibrary library)
    {
        this.request = request;
        this.library = library;
        graph = request.Graph.Copy();
        inputs = [.. request.Inputs];
    }

    public TapePlan Plan()
    {
        var users = new Dictionary<int, int>();
        foreach (int node in Needed(request.Terms.SelectMany(term => term.Inputs)))
        {
            if (inputs.Contains(node) || graph[node] is DrawnNode || Array.Exists(graph[node].Inputs, active.Contains))
            {
                active.Add(node);
            }

            CountUses(IsAlias(node) ? [] : InputsOf(node), users);
        }

        CountUses(request.Watched.Concat(request.Terms.SelectMany(term => term.Inputs)).Select(Original), users);
        TapeWork[] terms = [.. request.Terms.Select((term, index) => WorkFor(Fused(term, users), index))];
        var moving = Needed(terms.SelectMany(term => term.Inputs))
            .Where(active.Contains)
            .Select(WorkFor)
            .OfType<TapeWork>()
            .Distinct()
            .ToList();
        var still = graph
            .Ancestors(
                moving.Concat(terms).SelectMany(work => work.Inputs).Concat(request.Watched.Select(Original)),
                active.Contains
            )
            .FindAll(node => !active.Contains(node) && !IsAlias(node));

        foreach (int input in request.Inputs)
        {
            AddCell(input, 0);
        }

        foreach (int leaf in still.Where(node => graph[node] is not FormulaNode))
        {
            AddCell(leaf, StartingValueOf(leaf));
        }

        var setup = Lay(
            BatchScheduler.Schedule([.. still.Where(node => graph[node] is FormulaNode).Select(SetupWorkFor)])
        );
        var steps = Lay([
            .. BatchScheduler.Schedule(moving),
            .. terms.GroupBy(term => term.Shape).Select(same => same.ToList()),
        ]);
        int[] cellOfNode =
        [
            .. Enumerable.Range(0, request.Graph.Count).Select(node => cells.GetValueOrDefault(Original(node), -1)),
        ];
        return new TapePlan(inputs.Count, [.. startingCells], [.. setup.Cast<LaneBatch>()], steps, cellOfNode, library);
    }

    private static void CountUses(IEnumerable<int> nodes, Dictionary<int, int> users)
    {
        foreach (int node in nodes)
        {
            users[node] = users.GetValueOrDefault(node) + 1;
        }
    }

    private List<int> Needed(IEnumerable<int> roots) => graph.Ancestors(roots.Concat(request.Watched), inputs.Contains);

    private bool IsAlias(int node) =>
        !inputs.Contains(node) && graph[node] is FormulaNode formula && formula.Form == Form.A;

    private int Original(int node)
    {
        while (IsAlias(node))
        {
            node = graph[node].Inputs[0];
        }

        return node;
    }

    private int[] InputsOf(int node) => inputs.Contains(node) ? [] : Array.ConvertAll(graph[node].Inputs, Original);

    private double StartingValueOf(int leaf) =>
        graph[leaf] switch
        {
            ConstantNode constant => constant.Value,
            DatumNode datum => datum.Value,
            _ => double.NaN,
        };

    // An argument that only this term uses is computed inside it, which saves storing it and fetching it again.
    private Application Fused(Application term, Dictionary<int, int> users)
    {
        var form = term.Form;
        List<int> nodes = [.. term.Inputs.Select(Original)];
        for (int slot = 0; slot < term.Inputs.Length; slot++)
        {
            int node = nodes[slot];
            if (users[node] == 1 && active.Contains(node) && !inputs.Contains(node) && graph[node] is FormulaNode inner)
            {
                form = library.Fuse(form, nodes.Count, slot, inner.Form);
                nodes.AddRange(InputsOf(node));
            }
        }

        return new Application(form, [.. nodes]);
    }

    private TapeWork? WorkFor(int node) =>
        graph[node] switch
        {
            _ when inputs.Contains(node) || IsAlias(node) => null,
            DrawnNode drawn => new TapeWork(null, InputsOf(node), drawn.Source.Nodes, drawn.Source),
            FormulaNode formula => WorkFor(new Application(formula.Form, InputsOf(node)), term: -1) with
            {
                Results = [node],
            },
            _ => null,
        };

    private TapeWork WorkFor(Application application, int term)
    {
        int[] nodes = application.Inputs;
        var split = library.Split(
            application.Form,
            Array.ConvertAll(nodes, node => active.Contains(node) ? Array.IndexOf(nodes, node) : -1)
        );
        var parts = split.Parts.Select(part =>
            graph.Apply(part.Form, Array.ConvertAll(part.Inputs, slot => nodes[slot]))
        );
        return new TapeWork(split.Shape, [.. split.ActiveSlots.Select(slot => nodes[slot]), .. parts], [])
        {
            Term = term,
        };
    }

    // Every slot counts as active, since each must be fetched again whenever the data change.
    private TapeWork SetupWorkFor(int node)
    {
        int[] nodes = InputsOf(node);
        return new TapeWork(new Shape(((FormulaNode)graph[node]).Form, nodes.Length, nodes.Length), nodes, [node]);
    }

    private void AddCell(int node, double value)
    {
        // One node of a joint draw may be an input. It then keeps that cell, and what is drawn for it is not read.
        cells.TryAdd(node, startingCells.Count);
        startingCells.Add(value);
    }

    private TapeStep[] Lay(List<List<TapeWork>> batches)
    {
        var largest = batches
            .Where(batch => batch[0].Shape is not null)
            .GroupBy(batch => batch[0].Shape!)
            .ToDictionary(same => same.Key, same => same.Max(batch => batch.Count));
        var steps = new List<TapeStep>();
        foreach (var batch in batches)
        {
            if (batch[0].Shape is { } shape)
            {
                int lanes = FormLibrary.LanesFor(largest[shape]);
                steps.AddRange(batch.Chunk(lanes).Select(block => LayLanes(shape, block, lanes)));
            }
            else
            {
                steps.AddRange(
                    batch.Select(work => new DrawStep(
                        work.Source!,
                        Array.ConvertAll(work.Inputs, node => cells[node]),
                        Reserve([work])
                    ))
                );
            }
        }

        return [.. steps];
    }

    private LaneBatch LayLanes(Shape shape, TapeWork[] lanes, int frameLanes)
    {
        int[][] sources =
        [
            .. Enumerable
                .Range(0, shape.Slots)
                .Select(slot => Array.ConvertAll(lanes, lane => cells[lane.Inputs[slot]])),
        ];
        int[]? terms = lanes[0].Term >= 0 ? Array.ConvertAll(lanes, lane => lane.Term) : null;
        return new LaneBatch(shape, lanes.Length, sources, Reserve(lanes), terms, frameLanes);
    }

    private int Reserve(TapeWork[] works)
    {
        int first = startingCells.Count;
        foreach (int node in works.SelectMany(work => work.Results))
        {
            AddCell(node, double.NaN);
        }

        return first;
    }
}
