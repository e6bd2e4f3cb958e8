package dev.millrace.ops.node;

import java.io.PrintWriter;
import java.util.concurrent.Callable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

/** Base class of the commands that work on a relay's data folder. {@code call} returns the exit status. */
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
public abstract class DataCommand implements Callable<Integer> {
    @Mixin
    protected DataOptions data;

    @Spec
    private CommandSpec spec;

    /** Standard output, for results. */
    protected PrintWriter out() {
        return spec.commandLine().getOut();
    }

    /** Standard error, for progress and notices. */
    protected PrintWriter err() {
        return spec.commandLine().getErr();
    }
}
