package dev.millrace.ops.node;

import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.Setting;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/** The list of all features. The root command implements it, so that any subcommand can start a whole node. */
public interface Product {

    List<Feature> features();

    default List<Setting<?>> settings() {
        return Stream.concat(
                        CoreSettings.ALL.stream(), features().stream().flatMap(feature -> feature.settings().stream()))
                .toList();
    }

    static String version() {
        return Objects.requireNonNullElse(Product.class.getPackage().getImplementationVersion(), "unpackaged");
    }
}
