package dev.millrace.ops.console;

import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.PatternLayout;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.LayoutBase;
import dev.millrace.schemas.event.Json;

/**
 * Lays out a log entry so that text quoted in it cannot steer a terminal or pass for another entry: the message is one
 * escaped line, and each line of an exception is escaped and indented.
 */
final class EscapingLayout extends LayoutBase<ILoggingEvent> {
    private final PatternLayout message;
    private final PatternLayout exception;

    /** Both patterns are Logback's. The first has no line end. */
    EscapingLayout(LoggerContext logs, String messagePattern, String exceptionPattern) {
        message = layout(logs, messagePattern + "%nopex");
        exception = layout(logs, exceptionPattern);
    }

    @Override
    public String doLayout(ILoggingEvent entry) {
        StringBuilder text = new StringBuilder(Json.escapeControls(message.doLayout(entry))).append('\n');
        exception
                .doLayout(entry)
                .lines()
                .forEach(line -> text.append("    ")
                        .append(Json.escapeControls(line.replace("\t", "    ")))
                        .append('\n'));
        return text.toString();
    }

    private static PatternLayout layout(LoggerContext logs, String pattern) {
        PatternLayout layout = new PatternLayout();
        layout.setContext(logs);
        layout.setPattern(pattern);
        layout.start();
        return layout;
    }
}
