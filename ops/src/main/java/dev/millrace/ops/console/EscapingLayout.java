package dev.millrace.ops.console;

import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.PatternLayout;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.LayoutBase;
import dev.millrace.schemas.event.Json;

/**
 * Logback layout that prevents log injection: quoted text cannot send terminal control codes or imitate another entry.
 * The message is one escaped line, and each line of an exception is escaped and indented.
 */
final class EscapingLayout extends LayoutBase<ILoggingEvent> {
    private final PatternLayout messageLayout;
    private final PatternLayout exceptionLayout;

    /** Both patterns are Logback's. The first has no line end. */
    EscapingLayout(LoggerContext loggerContext, String messagePattern, String exceptionPattern) {
        messageLayout = layout(loggerContext, messagePattern + "%nopex");
        exceptionLayout = layout(loggerContext, exceptionPattern);
    }

    @Override
    public String doLayout(ILoggingEvent entry) {
        StringBuilder text = new StringBuilder(Json.escapeControls(messageLayout.doLayout(entry))).append('\n');
        exceptionLayout
                .doLayout(entry)
                .lines()
                .forEach(line -> text.append("    ")
                        .append(Json.escapeControls(line.replace("\t", "    ")))
                        .append('\n'));
        return text.toString();
    }

    private static PatternLayout layout(LoggerContext loggerContext, String pattern) {
        PatternLayout layout = new PatternLayout();
        layout.setContext(loggerContext);
        layout.setPattern(pattern);
        layout.start();
        return layout;
    }
}
