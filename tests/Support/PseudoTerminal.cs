using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;
using Microsoft.Win32.SafeHandles;

namespace Salmon.Tests.Support;

/// <summary>Runs the executable with a real pseudo-terminal as its keyboard and screen, as a person does.</summary>
public sealed partial class PseudoTerminal : IDisposable
{
    // O_RDWR, O_NOCTTY, O_NONBLOCK and O_CLOEXEC on Linux.
    private const int OpenFlags = 0x2 | 0x100 | 0x800 | 0x80000;

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(3);

    private readonly SafeFileHandle master;
    private readonly string device;
    private readonly Process process;
    private readonly List<byte> received = [];

    public PseudoTerminal(Scratch scratch, int columns, params string[] arguments)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "It needs Linux's setsid and stty.");
        master = new SafeFileHandle(OpenMaster(OpenFlags), ownsHandle: true);
        byte[] name = new byte[128];
        Assert.Equal((0, 0), (Unlock(master), NameOf(master, name, name.Length)));
        device = Encoding.ASCII.GetString(name).TrimEnd('\0');
        Resize(columns);

        // The signal of a closed window is ignored, as for a job that its shell has disowned.
        const string Attach = "trap '' HUP; exec setsid --ctty --wait env --default-signal=INT \"$@\" <> \"$0\" >&0 2>&0";
        scratch.Variables["TERM"] = "xterm-256color";
        process = scratch.StartProgram("sh", ["-c", Attach, device, Scratch.Executable, .. arguments]);
    }

    /// <summary>Everything that has been sent to the screen.</summary>
    public string Raw
    {
        get
        {
            byte[] buffer = new byte[4096];
            for (nint count = 1; count > 0 && !master.IsClosed;)
            {
                count = Read(master, buffer, buffer.Length);
                received.AddRange(buffer.AsSpan(0, (int)Math.Max(0, count)));
            }

            return Encoding.UTF8.GetString([.. received]);
        }
    }

    /// <summary>The lines that a person is left looking at, after each carriage return has let text be drawn over.</summary>
    public string[] Lines => [.. EscapeCode().Replace(Raw, "").Split('\n').Select(DrawnOver)];

    /// <summary>Each piece of text as it was drawn, even if it was later drawn over.</summary>
    public string[] Drawn => EscapeCode().Replace(Raw, "").Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries);

    public void WaitFor(string pattern)
    {
        SpinWait.SpinUntil(() => process.HasExited || Regex.IsMatch(Raw, pattern), Patience);
        Assert.Matches(pattern, Raw);
    }

    public void Type(char key) => Assert.Equal(1, Write(master, [(byte)key], 1));

    public void Resize(int columns)
    {
        using var stty = Process.Start("stty", ["-F", device, "rows", "24", "cols", $"{columns}"]);
        stty.WaitForExit();
    }

    public void CloseWindow() => master.Dispose();

    public int ExitStatus()
    {
        Assert.True(SpinWait.SpinUntil(() => Raw is not null && process.WaitForExit(20), Patience), Raw);
        return process.ExitCode;
    }

    public void Dispose()
    {
        process.Kill(entireProcessTree: true);
        process.WaitForExit();
        process.Dispose();
        master.Dispose();
    }

    private static string DrawnOver(string line) =>
        line.Split('\r').Aggregate("", (under, over) => over + under[Math.Min(over.Length, under.Length)..]).TrimEnd();

    [GeneratedRegex(@"\e(\[[0-9;?]*[A-Za-z]|[=>])")]
    private static partial Regex EscapeCode();

    [DllImport("libc", EntryPoint = "posix_openpt")]
    private static extern int OpenMaster(int flags);

    [DllImport("libc", EntryPoint = "unlockpt")]
    private static extern int Unlock(SafeFileHandle master);

    [DllImport("libc", EntryPoint = "ptsname_r")]
    private static extern int NameOf(SafeFileHandle master, [Out] byte[] name, nint length);

    [DllImport("libc", EntryPoint = "read")]
    private static extern nint Read(SafeFileHandle master, [Out] byte[] buffer, nint length);

    [DllImport("libc", EntryPoint = "write")]
    private static extern nint Write(SafeFileHandle master, byte[] buffer, nint length);
}
