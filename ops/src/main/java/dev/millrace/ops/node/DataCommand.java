package dev.millrace.ops.node;

import java.io.PrintWriter;
import java.util.concurrent.Callable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

/** A command that works on a relay's data. It returns its exit status. */
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
public abstract class DataCommand implements Callable<Integer> {
    @Mixin
    protected DataOptions data;

    @Spec
    private CommandSpec spec;

    /** For results. */
    protected PrintWriter out() {
        return spec.commandLine().getOut();
    }

    /** For progress and remarks. */
    protected PrintWriter err() {
        return spec.commandLine().getErr();
    }
}
