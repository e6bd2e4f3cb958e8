package dev.millrace.ops.client;

import dev.millrace.ops.Cli;
import dev.millrace.ops.console.Errors;
import java.io.PrintWriter;
import java.io.StringWriter;
import picocli.CommandLine;

/** Runs a client command without starting a process. */
final class InProcess {
    private InProcess() {}

    static Cli.Result run(Object command, String... arguments) {
        StringWriter out = new StringWriter();
        StringWriter err = new StringWriter();
        int status = new CommandLine(command)
                .setOut(new PrintWriter(out))
                .setErr(new PrintWriter(err))
                .setExecutionExceptionHandler(new Errors())
                .execute(arguments);
        return new Cli.Result(status, out.toString(), err.toString());
    }
}
