namespace Salmon.Estimation.Laplace;

/// <summary>
/// An order of elimination that keeps a Cholesky factor sparse: always the unknown with the fewest neighbours next
/// (Tinney and Walker, 1967), with the mass elimination of George and Liu (1989).
/// </summary>
internal static class MinimumDegree
{
    /// <param name="pairs">The rows and columns of the entries that are not zero, in either triangle.</param>
    public static int[] Order(int size, IEnumerable<(int Row, int Column)> pairs)
    {
        HashSet<int>[] neighbours = [.. Enumerable.Range(0, size).Select(_ => new HashSet<int>())];
        foreach (var (row, column) in pairs.Where(pair => pair.Row != pair.Column))
        {
            neighbours[row].Add(column);
            neighbours[column].Add(row);
        }

        var queue = new PriorityQueue<int, (int Degree, int Unknown)>();
        for (int unknown = 0; unknown < size; unknown++)
        {
            queue.Enqueue(unknown, (neighbours[unknown].Count, unknown));
        }

        var order = new List<int>(size);
        bool[] isEliminated = new bool[size];
        while (queue.TryDequeue(out int next, out var priority))
        {
            if (isEliminated[next] || priority.Degree != neighbours[next].Count)
            {
                continue;
            }

            int[] clique = [.. neighbours[next].Order()];
            foreach (int member in clique)
            {
                neighbours[member].Remove(next);
                neighbours[member].UnionWith(clique);
                neighbours[member].Remove(member);
            }

            // A member with no neighbour outside the clique can follow at once, and adds no fill.
            int[] followers = Array.FindAll(clique, member => neighbours[member].Count == clique.Length - 1);
            foreach (int unknown in followers.Prepend(next))
            {
                isEliminated[unknown] = true;
                order.Add(unknown);
            }

            foreach (int member in clique.Where(member => !isEliminated[member]))
            {
                neighbours[member].ExceptWith(followers);
                queue.Enqueue(member, (neighbours[member].Count, member));
            }
        }

        return [.. order];
    }
}
