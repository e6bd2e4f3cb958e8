package dev.millrace.ops.operator;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Logging;
import dev.millrace.schemas.api.Internal;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs a line when a command's operation ends. */
@Internal
public final class OperationLog {

    /**
     * Scripts poll these. A management method that changes something is logged as an audit action, whatever its origin.
     */
    private static final Set<String> LOGGED_ONLY_ON_FAILURE =
            Set.of("status", "settings", "peers-list", "peers-followed", "admin", "workflows");

    private OperationLog() {}

    /**
     * Wraps each operation to log its end. A node that is not serving shares the command's standard error, so its lines
     * go only to the log file.
     */
    public static Map<String, Operation> wrapAll(Map<String, Operation> operations, boolean serving) {
        Logger log = serving ? LoggerFactory.getLogger(OperationLog.class) : LoggerFactory.getLogger(Logging.FILE_ONLY);
        return operations.entrySet().stream()
                .collect(Collectors.toMap(Map.Entry::getKey, entry -> wrap(entry.getKey(), entry.getValue(), log)));
    }

    private static Operation wrap(String name, Operation operation, Logger log) {
        return (arguments, conversation) -> {
            long start = System.nanoTime();
            try {
                operation.run(arguments, conversation);
            } catch (Exception e) {
                log.warn("The command {} failed after {}: {}", name, formatElapsed(start), Errors.describe(e));
                throw e;
            }
            if (!LOGGED_ONLY_ON_FAILURE.contains(name)) {
                log.info(
                        "The command {} ended after {}{}",
                        name,
                        formatElapsed(start),
                        conversation.summary().isEmpty() ? "" : ": " + conversation.summary());
            }
        };
    }

    private static String formatElapsed(long startNanos) {
        return String.format(Locale.ROOT, "%.1f s", (System.nanoTime() - startNanos) / 1e9);
    }
}
