package dev.millrace.ops.workflows;

import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.log.Topics;
import java.net.URI;
import java.time.Duration;

/**
 * One workflow's definition: a table of the workflows file.
 *
 * @param fromStart whether a new workflow starts at the beginning of the log
 * @param seesPrivate whether events that are hidden from anonymous readers trigger it too
 * @param giveUpAfter how long an action is retried
 */
record Workflow(
        String name, Trigger trigger, Action action, boolean fromStart, boolean seesPrivate, Duration giveUpAfter) {
    sealed interface Trigger {}

    record OnEvent(Filter filter) implements Trigger {}

    /** At each multiple of the interval since 1970, so an hourly one is on the hour. */
    record Every(Duration interval) implements Trigger {}

    sealed interface Action {}

    record Webhook(URI url) implements Action {}

    /** An action whose result is an event that the relay signs and stores. */
    sealed interface Publish extends Action {
        Template text();
    }

    record Reply(Template text) implements Publish {}

    record React(Template text) implements Publish {}

    /** {@code group} may be empty. */
    record Post(Template text, String group) implements Publish {}

    String consumerGroup(Topics topics) {
        return topics.prefix() + "workflow-" + name;
    }

    /** Without a webhook's path, which is often a secret. */
    String describeAction() {
        return action instanceof Webhook webhook
                ? "webhook to " + webhook.url().getHost()
                : action instanceof Reply ? "reply" : action instanceof React ? "react" : "post";
    }
}
