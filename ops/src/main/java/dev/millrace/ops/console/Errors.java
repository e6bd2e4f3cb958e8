package dev.millrace.ops.console;

import dev.millrace.schemas.event.Refused;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.util.Objects;
import org.slf4j.LoggerFactory;
import picocli.CommandLine;

/** Picocli exception handler: turns whatever a command throws into a one-line message and an exit status. */
public final class Errors implements CommandLine.IExecutionExceptionHandler, CommandLine.IParameterExceptionHandler {

    /** The cause of a failure, in one line that is safe for a terminal. */
    public static String describe(Throwable failure) {
        Throwable cause = failure;
        while (!(cause instanceof Failure || cause instanceof Refused) && cause.getCause() != null) {
            cause = cause.getCause();
        }
        String message =
                Objects.requireNonNullElse(cause.getMessage(), cause.getClass().getSimpleName());
        if (cause instanceof Refused refused) {
            message = refused.verdict().reason();
        } else if (cause instanceof FileSystemException file && file.getReason() == null) {
            message += cause instanceof NoSuchFileException
                    ? ": no such file or folder"
                    : cause instanceof AccessDeniedException ? ": permission denied" : ": a file is in the way";
        }
        return message.replaceAll("\\p{Cc}+", " ");
    }

    @Override
    public int handleExecutionException(Exception failure, CommandLine command, CommandLine.ParseResult parsed) {
        LoggerFactory.getLogger(Logging.FILE_ONLY).warn("{} failed", command.getCommandName(), failure);
        command.getErr().println("millrace: " + describe(failure));
        return failure instanceof Failure known ? known.status() : Failure.FAILED;
    }

    @Override
    public int handleParseException(CommandLine.ParameterException failure, String[] arguments) {
        CommandLine command = failure.getCommandLine();
        if (arguments.length == 0) {
            command.usage(command.getErr());
        } else {
            command.getErr()
                    .println("millrace: " + failure.getMessage() + " (see "
                            + command.getCommandSpec().qualifiedName() + " --help)");
        }
        return Failure.WRONG_USAGE;
    }
}
