<!DOCTYPE qgis>
<qgis version="3.22" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" alphaBand="-1" classificationMin="{{ ramp.low }}" classificationMax="{{ ramp.high }}">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" classificationMode="1" clip="0" minimumValue="{{ ramp.low }}" maximumValue="{{ ramp.high }}">
          {% for value, color in ramp.stops %}
          <item value="{{ value }}" label="{{ ramp.label(value) }}" color="{{ color }}" alpha="255"/>
          {% endfor %}
          {% set low, high = ramp.ends or ("", "") %}
          {# Without labels, QGIS would show six decimals. #}
          <rampLegendSettings useContinuousLegend="1" direction="0" orientation="2" minimumLabel="{{ ramp.label(ramp.low) }} {{ low }}" maximumLabel="{{ ramp.label(ramp.high) }} {{ high }}"/>
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
