package dev.millrace.ops.metrics;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.Cli;
import dev.millrace.ops.Millrace;
import dev.millrace.ops.Programs;
import dev.millrace.ops.settings.Setting;
import dev.millrace.schemas.event.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Has each deployment file read by the tool that it is for, where that is installed. None of this starts a container. */
class DeploymentTest {
    @ParameterizedTest
    @ValueSource(
            strings = {
                "promtool check config ../compose/prometheus.yml",
                "promtool test rules deploy/alerts-test.yml",
                "docker-compose -f ../compose/single.yml config --quiet",
                "docker-compose -f ../compose/cluster.yml config --quiet"
            })
    void itsToolAcceptsIt(String line) {
        assertAccepted(line.split(" "));
    }

    @Test
    void promtoolAcceptsTheDashboardsQueries(@TempDir Path folder) throws IOException {
        ObjectNode file = Json.object();
        ArrayNode rules =
                file.putArray("groups").addObject().put("name", "dashboard").putArray("rules");
        Json.tree(Files.readString(Path.of("deploy/dashboard.json")))
                .findValuesAsText("expr")
                .forEach(query ->
                        rules.addObject().put("record", "query" + rules.size()).put("expr", query));
        assertThat(rules).isNotEmpty();
        assertAccepted(
                "promtool",
                "check",
                "rules",
                Files.writeString(folder.resolve("rules.yml"), file.toString()).toString());
    }

    @ParameterizedTest
    @ValueSource(strings = {"Dockerfile", "single.yml", "cluster.yml"})
    void everySettingThatAFileNamesExists(String file) throws IOException {
        assertThat(Pattern.compile("MILLRACE_[A-Z_]+")
                        .matcher(Files.readString(Path.of("../compose", file)))
                        .results()
                        .map(name -> name.group()))
                .isNotEmpty()
                .isSubsetOf(new Millrace()
                        .settings().stream().map(Setting::variable).toList());
    }

    private static void assertAccepted(String... words) {
        Programs.require(words[0]);
        ProcessBuilder command = new ProcessBuilder(words);
        command.environment().putAll(Map.of("DOMAIN", "relay.example", "GRAFANA_PASSWORD", "made-up"));
        Cli.Result result = Cli.run(command, "");
        assertThat(result.status()).as(result.out() + result.err()).isZero();
    }
}
